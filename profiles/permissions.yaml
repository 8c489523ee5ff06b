# What clients of the queueserver may use. `root` filters for every group, and `primary` is the default one.
user_groups:
  root: &satcurve
    allowed_plans: [campaign, resume_campaign]
    allowed_functions: [summary, finish]
  primary: *satcurve
