package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/models"
)

// A proofFile is the value of --proof.
type proofFile struct{ *fileFlag }

func addProofFlag(cmd *cobra.Command) proofFile {
	const help = "also write a clustering's rows, graph and flows to this JSON file, from which anyone can check the certificate"
	return proofFile{addFileFlag(cmd, "proof", help, func(path string) error {
		if path == "-" {
			return errors.New("stdout is for the model: name a file")
		}
		return nil
	})}
}

// save writes the proof if one is wanted.
func (f proofFile) save(p *models.Proof) error {
	if !f.wanted() {
		return nil
	}
	file, err := os.Create(f.path)
	if err != nil {
		return fmt.Errorf("writing the proof: %w", err)
	}
	out := bufio.NewWriter(file)
	if err := cmp.Or(writeProof(out, p), out.Flush(), file.Close()); err != nil {
		return fmt.Errorf("writing the proof: %w", err)
	}
	return nil
}

// writeProof writes what JSON would, a piece at a time.
func writeProof(w io.Writer, p *models.Proof) error {
	// Fields of the outer struct hide the proof's own.
	type omitted *struct{}
	err := writeOpen(w, struct {
		*models.Proof
		A     omitted `json:"a,omitempty"`
		X     omitted `json:"x,omitempty"`
		Edges omitted `json:"edges,omitempty"`
		Flows omitted `json:"flows,omitempty"`
	}{Proof: p})
	err = cmp.Or(err, writeItems(w, "a", p.A), writeItems(w, "x", p.X), writeItems(w, "edges", p.Edges), writeItems(w, "flows", p.Flows))
	if err == nil {
		_, err = io.WriteString(w, "}\n")
	}
	return err
}
