_target_: sklearn.tree.DecisionTreeClassifier
criterion: gini
max_depth: null
