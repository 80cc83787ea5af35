# Several data sets, for protocol=gallery_probe. Add each as +dataset@dataset.parts.NAME=NAME.
_target_: gaitexp.datasets.combined.Combined
parts: {}
