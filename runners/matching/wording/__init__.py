"""Every sentence about a matching."""
