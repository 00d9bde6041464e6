version: 1
payoffs: payoffs.csv
types: types.csv
