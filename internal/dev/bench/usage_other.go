//go:build !unix

package main

import "os"

const errNoUsage = missingInput("it needs a Unix system's account of resources")

func cpuSeconds() (float64, error) { return 0, errNoUsage }

func peakBytes(*os.ProcessState) (float64, error) { return 0, errNoUsage }
