"""What sessions run on: shared models, threads, tasks and clocks."""
