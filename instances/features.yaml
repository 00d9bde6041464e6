# A maker decides which of five features to build before knowing which market will take off.
# Each market has a wish list of clauses, and pays the share of its wishes that the product meets.
#   x1 large battery   x2 light case   x3 waterproof   x4 low price   x5 camera
states: [outdoor, students, travellers]

oracle:
  kind: maxsat
  formulas:
    # A DIMACS file. Its hard clauses are the limits of engineering, and bind in every state.
    - features.wcnf
    # Or a list of clauses: [2, -1] is "a light case, or no large battery".
    - [[4], [5], [2, -1], [-3], [4, 2]]
    # Or clauses with weights.
    - {clauses: [[2], [5], [1, 3], [-4]], weights: [3, 2, 2, 1]}

types:
  - {name: start-up, weight: 5, prior: [0.2, 0.6, 0.2], scale: 100}
  - {name: outfitter, weight: 2, prior: [0.7, 0.1, 0.2], scale: 100}
  - {name: conglomerate, weight: 1, prior: [1/3, 1/3, 1/3], scale: 150}
