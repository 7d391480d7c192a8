"""The file `railwear.toml` in; checked and frozen `Settings`, or a `SettingsError`, out.

1. `loading` reads the file and words its mistakes.
2. `settings` is the top level. The keys of each subject are declared in a module of their own, on
   the class in `base`: `components`, `limits`, `sections`, `life`, `plan`, `lathe`, `studies`,
   `sources`, `databases`, `alerts` and `operations`. A key's description is also its entry in
   docs/settings.md. `cron` checks a schedule.
3. `variables` fills in a secret from the environment, at the moment of its use.

`feeds` declares the feeds' columns, `depot` says where things lie in a depot folder, `errors` holds
the exit codes, `words` puts a count into a message, and `starter.toml` is the file that
`railwear init` writes.
"""
