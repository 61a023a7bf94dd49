package cli

func lassoStyle() style { return clusterStyle() }
