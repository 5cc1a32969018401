# The fictional market of Kapur's Table 1.
problem: portfolio
name: Kapur's eight colleges
limit: 3
colleges:
  - {college: Mercury University, probability: 0.39, utility: 200}
  - {college: Venus University, probability: 0.33, utility: 250}
  - {college: Mars University, probability: 0.24, utility: 300}
  - {college: Jupiter University, probability: 0.24, utility: 350}
  - {college: Saturn University, probability: 0.05, utility: 400}
  - {college: Uranus University, probability: 0.03, utility: 450}
  - {college: Neptune University, probability: 0.1, utility: 500}
  - {college: Pluto College, probability: 0.12, utility: 550}
