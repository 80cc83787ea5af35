_target_: gaitexp.evaluation.TimeBlocks
n_blocks: 5
repeats: null  # null tests every block
