"""Many solves: networks x costs x requirements x seeds x formulations x solvers."""
