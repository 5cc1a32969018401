"""The way to the model files and back."""
