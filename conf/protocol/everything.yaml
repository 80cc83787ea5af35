# For `gaitexp evaluate`: test a stored model on all segments.
_target_: gaitexp.evaluation.splits.holdout.Everything
