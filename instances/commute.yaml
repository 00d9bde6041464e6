# A traffic service sells forecasts to drivers. A driver's actions are all the routes from his
# source to his target, and his payoff is minus the minutes that his route takes.
states: [clear, bridge jam, match day]

oracle:
  kind: shortest-path
  graph: commute.csv     # a row for each road, and a column of minutes for each state
  directed: false        # every road can be driven both ways
  source: Home
  target: Office

types:
  - {name: optimist, weight: 4, prior: [0.7, 0.2, 0.1]}
  - {name: regular, weight: 3, prior: [0.4, 0.4, 0.2]}
  - {name: fan, weight: 2, prior: [0.2, 0.1, 0.7]}
  # A type may make a trip of his own, and mind each minute more than the others do.
  - {name: courier, weight: 1, prior: [0.5, 0.3, 0.2], source: Market, target: Office, scale: 2}
