version: 1
oracle: {kind: maxsat, formulas: [[[1]], [[-1]]]}
types: [{prior: [0.2, 0.8]}, {prior: [0.7, 0.3]}]
