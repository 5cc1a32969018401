# The paper's generator, as in its Figure 2: 64 colleges, and a budget of half their fees.
problem: portfolio
name: A synthetic market of 64 colleges
synthetic: {colleges: 64}
