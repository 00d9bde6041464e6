items: [{name: truth, price: 1/5, experiment: [[1, 0], [0, 1]]}]
instance:
  payoffs: [[1, 0], [0, 1]]
  types: [{prior: [0.2, 0.8]}, {prior: [0.7, 0.3]}]
