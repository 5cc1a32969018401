"""The direct methods: the price search, its proof, and the fit."""
