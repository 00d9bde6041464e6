version: 1
payoffs: [[1, 0], [0, 1]]
population: {beliefs: [{dirichlet: [1, 1]}], scale: {uniform: [1, 1]}, points: 12}
