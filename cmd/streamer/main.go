// Streamer runs the Fusestream service, manages its datasets, and solves files.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/internal/cli"
)

func main() {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "streamer",
		Short: "Keep a certified clustering right while its data change",
		Long: `Find clusters, local regressions, trends or a sparse linear model, in a file or
in a stream, with a proof of how exact each answer is. No setting is needed.`,
		Example: `  streamer demo                  see it work
  streamer solve readings.csv    cluster a file, with no server
  streamer serve                 run the service, then:
  ingest fleet readings.csv
  streamer watch fleet`,
	}
	root.AddCommand(
		demoCommand(), solveCommand(), pathCommand(), serveCommand(),
		createCommand(), updateCommand(), lsCommand(), rmCommand(),
		statusCommand(), rejectedCommand(), getCommand(), watchCommand(), eventsCommand(), predictCommand(),
		completionCommand(),
	)
	os.Exit(cli.Run(root, os.Args[1:]))
}
