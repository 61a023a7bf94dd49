package main

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/internal/present/text"
)

func rejectedCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rejected NAME",
		Short: "List a dataset's rejected deltas, with their causes",
		Long:  "List a dataset's rejected deltas, with their causes. The latest 5,000 are kept; 'streamer status' counts them all.",
		Example: `  streamer rejected fleet
  streamer rejected fleet --json`,
		Args: cli.Args("NAME"),
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON rejection a line")
	return cli.WithClient(cmd, func(c *client.Client, args []string) error {
		for last := uint64(0); ; {
			page, err := c.RejectedAfter(cmd.Context(), args[0], last)
			if err != nil {
				return err
			}
			if len(page) == 0 {
				if last == 0 {
					cmd.PrintErrln("No delta was rejected.")
				}
				return nil
			}
			for _, r := range page {
				if err := writeRejection(cmd.OutOrStdout(), r, *asJSON); err != nil {
					return err
				}
				last = r.Seq
			}
		}
	})
}

func writeRejection(w io.Writer, r client.Rejection, asJSON bool) error {
	if asJSON {
		return text.JSON(w, r)
	}
	_, err := fmt.Fprintf(w, "seq %d, %s, %s: %s\n    %s\n",
		r.Seq, r.Time.Format(time.RFC3339), text.Count(r.Size, "byte"), text.Escape(r.Cause), text.Escape(r.Payload))
	return err
}
