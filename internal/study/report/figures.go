package report

import (
	"bytes"
	"encoding/base64"
	"encoding/csv"
	"errors"
	"fmt"
	"html/template"
	"io/fs"
	"path"
	"regexp"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"testbed/internal/run/outdir"
	"testbed/internal/study/report/chart"
)

// indexFile lists the figures, so that the next report can remove them and leave a user's own files alone.
const indexFile = FiguresDir + "/index.csv"

type figure struct {
	Name    string // of its files, less the extension
	Caption string
	chart   *chart.Figure
	svg     chart.SVG // set by write
	pdf     []byte    // set by write
}

// SVG is for the page. The text in it is escaped already.
func (f *figure) SVG() template.HTML { return template.HTML(f.svg.Element) }

// PDFLink holds the whole file, since Chromium will not download from a file's address.
func (f *figure) PDFLink() template.HTMLAttr {
	return template.HTMLAttr(`href="data:application/octet-stream;base64,` + base64.StdEncoding.EncodeToString(f.pdf) + `"`)
}

// nameFigures makes the names distinct, and safe for a shell, for LaTeX and for a file system that ignores case.
func nameFigures(figures []*figure) {
	const longest = 150
	unsafe, taken := regexp.MustCompile(`[^a-z0-9_-]+`), map[string]bool{}
	for _, f := range figures {
		base := unsafe.ReplaceAllString(strings.ToLower(f.Name), "_")
		base = base[:min(len(base), longest)]
		f.Name = base
		for n := 2; taken[f.Name]; n++ {
			f.Name = fmt.Sprint(base, "-", n)
		}
		taken[f.Name] = true
	}
}

func writeFigures(dir *outdir.Dir, figures []*figure) error {
	if err := errors.Join(dir.NeedDir(FiguresDir), removeFigures(dir)); err != nil {
		return fmt.Errorf("%s: %w", dir.Path, err)
	}
	nameFigures(figures)
	index := [][]string{{"figure", "caption"}}
	for _, f := range figures {
		index = append(index, []string{f.Name, asText(f.Caption)})
	}
	var content bytes.Buffer
	_ = csv.NewWriter(&content).WriteAll(index) // writing to memory cannot fail
	if err := dir.Write(indexFile, content.Bytes()); err != nil {
		return err
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, f := range figures { // each goroutine ends with its figure, before Wait returns
		group.Go(func() error { return f.write(dir) })
	}
	return group.Wait()
}

func (f *figure) write(dir *outdir.Dir) error {
	name := path.Join(FiguresDir, f.Name)
	pdf, err := f.chart.PDF()
	if err != nil {
		return fmt.Errorf("drawing %s: %w", name, err)
	}
	f.svg, f.pdf = f.chart.SVG(), pdf
	return errors.Join(dir.Write(name+".svg", f.svg.File()), dir.Write(name+".pdf", pdf))
}

func removeFigures(dir *outdir.Dir) error {
	index, err := dir.Root.ReadFile(indexFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	rows, err := csv.NewReader(bytes.NewReader(index)).ReadAll()
	if err != nil {
		return fmt.Errorf("%s cannot be read, so delete that folder: %w", indexFile, err)
	}
	for _, row := range rows[min(1, len(rows)):] {
		for _, extension := range []string{".svg", ".pdf"} {
			if err := dir.Root.Remove(path.Join(FiguresDir, path.Base(row[0]+extension))); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}
