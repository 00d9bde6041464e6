# A baker decides how many loaves to bake, and a program works out his best number.
# The program runs only if you allow it:  infosell solve instances/bakery.yaml --allow-command
states: [rain, cloud, sun]

oracle:
  kind: command
  run: [python3, bakery.py]   # no shell; it starts in this file's folder
  timeout: 10                 # seconds for each answer

types:
  - {name: seaside, weight: 2, prior: [0.1, 0.2, 0.7]}
  - {name: town, weight: 5, prior: [0.3, 0.4, 0.3]}
  - {name: hills, weight: 3, prior: [0.6, 0.3, 0.1]}
