package verbs

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"testbed/topo"
)

//go:embed module rule variant
var moduleTemplates embed.FS

// A moduleKind is `init`'s flag for one, what it holds, and the folder of its templates. What that lacks is the plain module's.
type moduleKind struct{ flag, holds, folder string }

var moduleKinds = []moduleKind{{"protocol", "protocol", "module"}, {"variant", "protocol", "variant"}, {"rule", "rule", "rule"}}

// A module is what the templates are filled in with.
type module struct {
	kind          moduleKind
	Name, Package string
	Source        string // the folder of testbed's own module, which no registry has
	GoVersion     string
	Requires      []string // as testbed's go.mod has them, so that it builds with no `go mod tidy`
}

var (
	protocolName = regexp.MustCompile(`^[a-z]([a-z0-9_-]{0,30}[a-z0-9])?$`)
	isTestbed    = regexp.MustCompile(`(?m)^module testbed\r?$`)
	goLine       = regexp.MustCompile(`(?m)^go (\S+)`)
	requireLine  = regexp.MustCompile(`(?m)^(?:\t|require )(\S+ v\S+)`)
)

// sourcePlaces are where the source may be: round this program, in a checkout or installed, or round the user.
func sourcePlaces() (places []string) {
	if self, err := os.Executable(); err == nil {
		for _, relative := range []string{"..", "../share/testbed/source", "../../share/testbed/source"} {
			places = append(places, filepath.Join(filepath.Dir(self), relative))
		}
	}
	return append(places, ".", "testbed", "..", "../testbed")
}

func (m *module) findSource(given string) (err error) {
	places := []string{given}
	if given == "" {
		places = sourcePlaces()
	}
	for _, place := range places {
		text, _ := os.ReadFile(filepath.Join(place, "go.mod")) // a folder without one is not it
		if version := goLine.FindSubmatch(text); isTestbed.Match(text) && version != nil {
			for _, required := range requireLine.FindAllSubmatch(text, -1) {
				m.Requires = append(m.Requires, string(required[1]))
			}
			m.GoVersion = string(version[1])
			m.Source, err = filepath.Abs(place)
			return err
		}
	}
	return badInput{fmt.Errorf("a %s is built with testbed's source, which is not in %s: give --source DIR, a checkout", m.kind.holds, cmp.Or(given, "any usual place"))}
}

// writeModule makes a new folder, or leaves none.
func writeModule(kind moduleKind, name, dir, source string) error {
	m := module{kind: kind, Name: name, Package: strings.NewReplacer("-", "", "_", "").Replace(name)}
	if !protocolName.MatchString(name) || !token.IsIdentifier(m.Package) || slices.Contains([]string{"main", "init", "internal", "vendor", topo.ExternalName}, m.Package) {
		return badInput{fmt.Errorf("%.80q cannot name a %s: use lower-case letters, digits, '-' and '_', and no word that Go or a scenario reserves", name, kind.holds)}
	}
	if err := m.findSource(source); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o777); errors.Is(err, fs.ErrExist) {
		return badInput{fmt.Errorf("%s exists already: give a new folder, as in `testbed init --%s %s other`", dir, kind.flag, name)}
	} else if err != nil {
		return badInput{err}
	}
	if err := m.fill(dir); err != nil {
		return errors.Join(err, os.RemoveAll(dir))
	}
	printf("Wrote a working %s, %s, in %s. Start from %[1]s.go. In that folder:\n\n"+
		"  go test\n  CGO_ENABLED=0 go build -o bin/ ./cmd/...\n  bin/testbed sim topo.yaml --packets\n  sudo bin/testbed up topo.yaml\n", kind.holds, name, dir)
	return nil
}

func (m *module) fill(dir string) error {
	sums, err := os.ReadFile(filepath.Join(m.Source, "go.sum"))
	if err != nil {
		return err
	}
	return errors.Join(createFile(filepath.Join(dir, "go.sum"), string(sums)), fs.WalkDir(moduleTemplates, "module", func(name string, entry fs.DirEntry, err error) error {
		file := strings.Replace(strings.TrimPrefix(name, "module"), "protocol", m.kind.holds, 1)
		path := filepath.Join(dir, strings.TrimSuffix(file, ".tmpl"))
		if err != nil || entry.IsDir() {
			return cmp.Or(err, os.MkdirAll(path, 0o777))
		}
		if _, err := fs.Stat(moduleTemplates, m.kind.folder+file); err == nil {
			name = m.kind.folder + file
		}
		return m.write(name, path)
	}))
}

func (m *module) write(name, path string) error {
	var text strings.Builder
	if err := template.Must(template.ParseFS(moduleTemplates, name)).Execute(&text, m); err != nil {
		return err
	}
	return createFile(path, text.String())
}
