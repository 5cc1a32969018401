"""Each problem's procedure, direct algorithms and audit, and what they have in common."""
