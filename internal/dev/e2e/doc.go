// Package e2e tests the commands as real processes.
package e2e
