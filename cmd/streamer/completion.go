package main

import (
	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/models"
)

// completionCommand also serves ingest, whose first argument is a dataset's name
// and so cannot be a command.
func completionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "completion SHELL",
		Short: "Print the script that makes Tab complete commands, flags and datasets",
		Long:  "Print the completion script for bash, zsh, fish or powershell. Load it from the shell's start-up file.",
		Example: `  source <(streamer completion bash)
  source <(streamer completion zsh --ingest)
  streamer completion fish > ~/.config/fish/completions/streamer.fish`,
		Args:              cli.Args("SHELL"),
		ValidArgsFunction: cobra.FixedCompletions([]string{"bash", "zsh", "fish", "powershell"}, cobra.ShellCompDirectiveNoFileComp),
	}
	forIngest := cmd.Flags().Bool("ingest", false, "print the script for the ingest program")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		program, w := cmd.Root(), cmd.OutOrStdout()
		if *forIngest {
			program = &cobra.Command{Use: "ingest"} // a script holds only the program's name
		}
		switch args[0] {
		case "bash":
			return program.GenBashCompletionV2(w, true)
		case "zsh":
			return program.GenZshCompletion(w)
		case "fish":
			return program.GenFishCompletion(w, true)
		case "powershell":
			return program.GenPowerShellCompletionWithDesc(w)
		default:
			return models.Invalidf("no completion for %q: want bash, zsh, fish or powershell", args[0])
		}
	}
	return cmd
}
