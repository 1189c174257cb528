"""Files in, a frame indexed by (entity, time) out."""
