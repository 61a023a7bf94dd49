package cli

import (
	"context"
	"regexp"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fusestream/fusestream/client"
)

// completionTimeout is how long a press of Tab may wait for the service.
const completionTimeout = time.Second

// listedValues finds the values in a flag's help, as in "scale: none or standard
// (default none)", so that the two cannot disagree.
var listedValues = regexp.MustCompile(`: ((?:[\w-]+, )*[\w-]+ or [\w-]+)(?: \(|$)`)

func flagValues(flag *pflag.Flag) (values []string) {
	if flag.Name == "unset" {
		for _, key := range specKeys() {
			values = append(values, FlagName(key.name))
		}
	} else if match := listedValues.FindStringSubmatch(flag.Usage); match != nil {
		values = strings.Split(strings.Replace(match[1], " or ", ", ", 1), ", ")
	}
	return values
}

// addCompletions keeps the shell from offering files where none is wanted, in
// cmd and below it.
func addCompletions(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if kind, _ := pflag.UnquoteUsage(flag); kind != "file" && kind != "folder" {
			// It fails only for a flag that has a completion already.
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(flagValues(flag), cobra.ShellCompDirectiveNoFileComp))
		}
	})
	if cmd.ValidArgsFunction == nil && !strings.Contains(cmd.Use, "FILE") {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	for _, sub := range cmd.Commands() {
		addCompletions(sub)
	}
}

// completeArgs offers datasets for a command's NAME, and files for its FILE.
func (c *Connection) completeArgs(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 && strings.Contains(cmd.Use, "FILE") {
		return nil, cobra.ShellCompDirectiveDefault
	}
	if len(args) > 0 || !strings.Contains(cmd.Use, "NAME") {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
	defer cancel()
	found := make(chan []string, 1)
	go func() { found <- c.datasets(ctx, typed) }() // dialling heeds no context
	select {
	case names := <-found:
		return names, cobra.ShellCompDirectiveNoFileComp
	case <-ctx.Done():
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
}

// datasets returns nothing after an error: the command itself will explain it.
func (c *Connection) datasets(ctx context.Context, prefix string) (names []string) {
	nc, err := c.Dial(nats.NoReconnect(), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	if err != nil {
		return nil
	}
	defer nc.Close()
	service, err := client.New(nc, client.WithPrefix(c.Prefix))
	if err != nil {
		return nil
	}
	list, _ := service.List(ctx)
	for _, s := range list {
		if strings.HasPrefix(s.Name, prefix) && subjectToken.MatchString(s.Name) {
			names = append(names, s.Name)
		}
	}
	return names
}
