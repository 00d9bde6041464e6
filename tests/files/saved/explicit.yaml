version: 1
name: loans
states: [good, bad]
actions: [lend, refuse]
payoffs: {good: {lend: 1, refuse: 0}, bad: {lend: 0, refuse: 1}}
types:
  - {name: wary, weight: 2, prior: [20%, 80%]}
  - {name: keen, weight: 2, prior: {good: 0.7, bad: 0.3}}
  - {name: sure, weight: 1, prior: [1, 0], scale: 2, costs: [[0, 1], [5, 0]]}
uncertainty: {confidence: 0.95, prior_error: 0.001, weight_error: 0.01}
