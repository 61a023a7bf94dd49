package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
)

func rejectedCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rejected NAME",
		Short: "List a dataset's rejected deltas, with their causes",
		Example: `  streamer rejected fleet
  streamer rejected fleet --json`,
		Args: cli.Args("NAME"),
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON rejection a line")
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		rejections, err := c.Rejected(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		if len(rejections) == 0 {
			cmd.PrintErrln("No delta was rejected.")
		}
		for _, r := range rejections {
			if *asJSON {
				err = cli.JSON(cmd.OutOrStdout(), r)
			} else {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "seq %d, %s, %s: %s\n    %s\n",
					r.Seq, r.Time.Format(time.RFC3339), cli.Count(r.Size, "byte"), cli.Escape(r.Cause), cli.Escape(r.Payload))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}
