_target_: sklearn.ensemble.RandomForestClassifier
n_estimators: 100
criterion: gini
bootstrap: true
max_depth: null
min_samples_split: 2
