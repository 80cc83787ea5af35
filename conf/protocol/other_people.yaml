# Groups of people with the same mix of classes. Each group is tested in turn.
_target_: gaitexp.evaluation.OtherPeople
folds: 5
rounds: 1  # how often the people are dealt anew
