package main

import (
	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream"
	"github.com/fusestream/fusestream/internal/cli"
	"github.com/fusestream/fusestream/models"
)

// problemFlags are the spec and --edges.
type problemFlags struct {
	*cli.SpecFlags
	edges string
}

func addProblemFlags(cmd *cobra.Command) *problemFlags {
	p := &problemFlags{SpecFlags: cli.AddSpecFlags(cmd.Flags())}
	cmd.Flags().StringVar(&p.edges, "edges", "", "join rows as a CSV `file` of from,to,weight says")
	return p
}

// links returns nil without --edges.
func (p *problemFlags) links() ([]models.Link, error) {
	if p.edges == "" {
		return nil, nil
	}
	return fusestream.ReadEdges(p.edges)
}

func (p *problemFlags) read() (models.Spec, []models.Link, error) {
	spec, err := p.Spec()
	if err != nil {
		return spec, nil, err
	}
	links, err := p.links()
	return spec, links, err
}
