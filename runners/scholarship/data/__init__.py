"""The records that the scholarship runner works on."""
