package cli

func trendStyle() style { return clusterStyle() }
