"""The cheapest scholarship offers that bring in a class, after White.

Under `extend`, sums are in money. Otherwise they are in a unit that keeps them near 1, such as the standard budget B.
"""
