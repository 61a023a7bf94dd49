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

// A proofFile is the value of --proof, empty if none is wanted. Setting it checks the
// path, so that a mistake shows before a long solve.
type proofFile string

func addProofFlag(cmd *cobra.Command) *proofFile {
	f := new(proofFile)
	cmd.Flags().Var(f, "proof", "also write a clustering's rows, graph and flows to this JSON file, from which anyone can check the certificate")
	return f
}

func (f *proofFile) Set(path string) error {
	*f = proofFile(path)
	if path == "-" {
		return errors.New("stdout is for the model: name a file")
	}
	return checkWritable(path)
}

func (f *proofFile) String() string { return string(*f) }

func (*proofFile) Type() string { return "file" }

func (f *proofFile) wanted() bool { return *f != "" }

// checkNotInput refuses to write over one of the inputs, which may be JSON too.
func (f *proofFile) checkNotInput(inputs ...string) error {
	for _, input := range inputs {
		if sameFile(input, string(*f)) {
			return models.Invalidf("--proof would overwrite the input %s: choose another name", input)
		}
	}
	return nil
}

// save writes the proof if one is wanted.
func (f *proofFile) save(p *models.Proof) error {
	if !f.wanted() {
		return nil
	}
	file, err := os.Create(string(*f))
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
