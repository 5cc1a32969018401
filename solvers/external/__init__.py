"""Gurobi, CPLEX, SCIP, CBC and GLPK, through Pyomo's own interfaces."""
