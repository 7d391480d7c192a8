"""One run of a depot: its inbox and settings in; a warehouse, alerts and a report out.

`steps` holds the ten steps. The modules beside it support them:

- `pipeline` takes the steps in order, and `run` is the state that they share.
- `caching` spares a step the work whose `digest` is unchanged; `cluster` sends the rest to Dask.
- `drafts` reads the histories back for the step `wear`.
- `faults` logs the faults in the program.
- `inbox` and `databases` fetch for the step `ingest`, the latter through `query_request` and
  `query_process`. `accounts` and `record_warnings` say what became of each file and row.
- `sending` delivers for the step `notify`.
- `lock` keeps runs apart, `failure` records one that failed, and `summary` sums up one that ended.
- `progress` shows how far a step is, and `children` ends processes with their parent.
- `environment` keeps the user's proxy for alerts and queries while Prefect's variables apply.
- `imports` shortens the start of a process.
- `alert_list` serves the command `railwear alerts`.
"""
