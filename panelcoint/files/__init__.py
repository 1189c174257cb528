"""The reader behind `read_panel`, from a file to a frame indexed by (entity, time)."""
