version: 1
oracle: {kind: shortest-path, graph: roads.csv, source: home, target: work}
types: [{prior: [0.2, 0.8]}, {prior: [0.7, 0.3]}]
