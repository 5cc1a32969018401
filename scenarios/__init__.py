"""Example scenarios and starters, a folder per problem."""
