package view

import (
	"bytes"
	"go/format"
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/a-h/templ"
	"github.com/a-h/templ/generator"
	"github.com/a-h/templ/parser/v2"
)

// This calls templ's generator directly, because the templ command takes most of a minute to compile.
func TestTheGoCodeOfEveryTemplateIsFresh(t *testing.T) {
	checkout, templates := os.DirFS("../.."), 0
	err := fs.WalkDir(checkout, "web", func(name string, _ fs.DirEntry, err error) error {
		stem, isGenerated := strings.CutSuffix(name, "_templ.go")
		if err != nil || !isGenerated && !strings.HasSuffix(name, ".templ") {
			return err
		}
		if !isGenerated {
			_, err := fs.Stat(checkout, strings.TrimSuffix(name, ".templ")+"_templ.go")
			return err
		}
		templates++
		want, err := generate(checkout, stem+".templ")
		if err != nil {
			return err
		}
		got, err := fs.ReadFile(checkout, name)
		if !bytes.Equal(got, want) {
			t.Errorf("%s is stale: run make generate", name)
		}
		return err
	})
	if err != nil || templates == 0 {
		t.Fatalf("after %d templates: %v", templates, err)
	}
}

func generate(checkout fs.FS, name string) ([]byte, error) {
	source, err := fs.ReadFile(checkout, name)
	if err != nil {
		return nil, err
	}
	template, err := parser.ParseString(string(source))
	if err != nil {
		return nil, err
	}
	var code bytes.Buffer
	if _, err := generator.Generate(template, &code, generator.WithVersion(templ.Version()), generator.WithFileName(name)); err != nil {
		return nil, err
	}
	return format.Source(code.Bytes())
}
