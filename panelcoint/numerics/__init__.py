"""Batched numerical routines on plain arrays.

One axis order holds throughout: ``(..., entity, variable, time)``, where the
leading axes count draws. Entities of unequal length are shifted to start
together and padded with zeros (see ``Spans``). A singular problem gives NaN and
no exception, so that one bad draw does not stop a batch.
"""
