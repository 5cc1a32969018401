"""The records that the selection works on."""
