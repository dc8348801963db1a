"""Full protocols and comparisons with peers. Each module rewrites its tables in the docs."""
