"""Abstract Pyomo models: a file per formulation, a folder per problem. Algebra only."""
