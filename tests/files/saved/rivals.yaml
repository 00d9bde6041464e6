version: 1
payoffs: [[1, 0], [0, 1]]
buyers:
  - {name: north, types: [{prior: [0.2, 0.8]}, {prior: [0.7, 0.3]}]}
  - {name: south, costs: [[0, 1], [1, 0]], types: [{prior: [0.2, 0.8]}, {prior: [0.7, 0.3]}]}
