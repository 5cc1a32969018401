"""The direct methods. `methods.py` says which takes which problem."""
