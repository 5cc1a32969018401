"""The selective school of Kapur's two-school market."""
