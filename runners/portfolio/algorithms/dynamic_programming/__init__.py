"""Kapur's dynamic program on fees, with branching on the rules that its table cannot hold."""
