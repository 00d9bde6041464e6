# A forecaster knows whether the summer will be dry, and can sell that to one buyer only.
# Each buyer knows his own type; the types of different buyers are independent.
# The numbers are made up.
states: [dry, wet]

buyers:
  - name: mill               # buys its grain early or late, and loses 100 by the wrong choice
    actions: [buy early, wait]
    costs:                   # a row for each state, a column for each action
      - [0, 100]
      - [100, 0]
    types:                   # weights count within one buyer
      - {name: hopeful, weight: 3, prior: [0.3, 0.7]}
      - {name: unsure, weight: 3, prior: [0.5, 0.5]}
      - {name: worried, weight: 2, prior: [0.8, 0.2]}

  - name: fund               # can bet that grain gets dearer, as it does in a dry summer
    actions: [bet, stay out]
    payoffs:
      - [60, 0]
      - [-140, 0]
    types:
      - {name: bear, weight: 1, prior: [0.1, 0.9]}
      - {name: bull, weight: 1, prior: [0.3, 0.7]}
