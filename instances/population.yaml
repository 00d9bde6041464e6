# A forecaster sells to a continuum of traders, each of whom must call the market's direction.
# Half of them are fairly sure of a fall, and half lean towards a rise.
states: [rise, fall]
actions: [buy, sell]
payoffs:        # a row for each state, a column for each action: a right call earns 1
  - [1, 0]
  - [0, 1]
population:     # in place of `types`
  beliefs:      # a mixture of Dirichlet distributions; with two states, of Beta distributions
    - {weight: 1, dirichlet: [8, 30]}     # on average, a rise has the chance 8/38
    - {weight: 1, dirichlet: [60, 30]}    # larger numbers mean closer agreement
  # scale: {uniform: [0.5, 2]}            # stakes that differ, independently of the beliefs
  # points: 200                           # how many types to solve on
