# A credit bureau sells reports to lenders. A lender's type is the kind of applicant he meets,
# here by the size of the applicant's savings account.
#
# The counts and costs are those of the Statlog German Credit data (Hans Hofmann, UCI Machine
# Learning Repository, doi:10.24432/C5NC77, CC BY 4.0), in which bad risks are oversampled.
states: [good, bad]
actions: [lend, refuse]
costs:          # a row for each state, a column for each action
  - [0, 1]      # refusing a good risk costs 1
  - [5, 0]      # lending to a bad one costs 5
types:          # weights are head counts; a prior is the share of good and of bad risks
  - {name: under 100 DM, weight: 603, prior: [386/603, 217/603]}
  - {name: 100 to 500 DM, weight: 103, prior: [69/103, 34/103]}
  - {name: 500 to 1000 DM, weight: 63, prior: [52/63, 11/63]}
  - {name: over 1000 DM, weight: 48, prior: [42/48, 6/48]}
  - {name: unknown or none, weight: 183, prior: [151/183, 32/183]}
