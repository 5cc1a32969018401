"""Where one student should apply, after Kapur. Utilities are measured from the outside option."""
