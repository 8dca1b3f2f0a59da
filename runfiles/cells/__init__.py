"""A sheet's keys and table as a run, with what each cell was taken for."""
