package image_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-containerregistry/pkg/name"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/layout"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"

	"testbed/internal/input/image"
	"testbed/internal/testkit/labtest"
)

// archiveOf takes entries such as "folder/", "file=text", "link->target" and "name=>original".
func archiveOf(t testing.TB, entries ...string) []byte {
	t.Helper()
	var content bytes.Buffer
	archive := tar.NewWriter(&content)
	for _, entry := range entries {
		path, text, _ := strings.Cut(entry, "=")
		header := &tar.Header{Name: path, Mode: 0o755, Size: int64(len(text))}
		if link, target, is := strings.Cut(entry, "->"); is {
			header, text = &tar.Header{Typeflag: tar.TypeSymlink, Name: link, Linkname: target}, ""
		} else if original, is := strings.CutPrefix(text, ">"); is {
			header, text = &tar.Header{Typeflag: tar.TypeLink, Name: path, Linkname: original}, ""
		}
		labtest.Must(t, archive.WriteHeader(header))
		_, err := io.WriteString(archive, text)
		labtest.Must(t, err)
	}
	labtest.Must(t, archive.Close())
	return content.Bytes()
}

func imageOf(t *testing.T, architecture string, layers ...[]byte) v1.Image {
	t.Helper()
	config := &v1.ConfigFile{OS: "linux", Architecture: architecture, Config: v1.Config{Env: []string{"A=b"}}}
	made, err := mutate.ConfigFile(empty.Image, config)
	labtest.Must(t, err)
	for _, content := range layers {
		layer, err := tarball.LayerFromOpener(func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(content)), nil })
		labtest.Must(t, err)
		made, err = mutate.AppendLayers(made, layer)
		labtest.Must(t, err)
	}
	return made
}

func saved(t *testing.T, made v1.Image) []byte {
	t.Helper()
	var content bytes.Buffer
	labtest.Must(t, tarball.Write(name.MustParseReference("lab/daemon:1"), made, &content))
	return content.Bytes()
}

func fileOf(t testing.TB, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "image.tar")
	labtest.Must(t, os.WriteFile(path, content, 0o644))
	return path
}

func zipped(content []byte) []byte {
	var small bytes.Buffer
	zipper := gzip.NewWriter(&small)
	_, _ = zipper.Write(content)
	_ = zipper.Close()
	return small.Bytes()
}

// listing is in the form that archiveOf takes, without folders.
func listing(t *testing.T, root string) string {
	t.Helper()
	var entries []string
	labtest.Must(t, fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		if target, notLink := os.Readlink(filepath.Join(root, path)); notLink == nil {
			entries = append(entries, path+"->"+target)
		} else if err == nil && !entry.IsDir() {
			entries = append(entries, path+"="+labtest.ReadFile(t, filepath.Join(root, path)))
		}
		return err
	}))
	return strings.Join(entries, " ")
}

func TestLayersAreLaidOverEachOtherInEveryFormat(t *testing.T) {
	made := imageOf(t, runtime.GOARCH,
		archiveOf(t, "etc/", "etc/old=1", "etc/kept=2", "opt/a=3", "opt/deep/b=4", "run/", "var/run->/run", "swap/inner=5"),
		archiveOf(t, "etc/.wh.old=", "etc/twin=>etc/kept", "opt/deep/c=6", "opt/.wh..wh..opq=", "var/run/pid=7", "swap=8"))
	folder := t.TempDir()
	index, err := layout.Write(folder, empty.Index)
	labtest.Must(t, err)
	labtest.Must(t, index.AppendImage(made, layout.WithPlatform(v1.Platform{OS: "linux", Architecture: runtime.GOARCH})))
	labtest.Must(t, index.AppendImage(imageOf(t, "s390x"), layout.WithPlatform(v1.Platform{OS: "linux", Architecture: "s390x"})))
	var oci bytes.Buffer
	archive := tar.NewWriter(&oci)
	labtest.Must(t, archive.AddFS(os.DirFS(folder)))
	labtest.Must(t, archive.Close())
	for format, source := range map[string]string{
		"docker": fileOf(t, saved(t, made)), "zipped": fileOf(t, zipped(saved(t, made))), "OCI's folder": folder, "OCI's archive": fileOf(t, oci.Bytes()),
	} {
		opened, err := image.Open(t.Context(), source, t.TempDir(), image.DefaultLimits)
		labtest.Must(t, err)
		const want = "etc/kept=2 etc/twin=2 opt/deep/c=6 run/pid=7 swap=8 var/run->/run"
		if got := listing(t, opened.Root); got != want || strings.Join(opened.Env, " ") != "A=b" {
			t.Errorf("%s: got %s, with %v", format, got, opened.Env)
		}
	}
}

func TestAnArchiveCannotReachOutOfItsFolder(t *testing.T) {
	outside := t.TempDir()
	up := strings.Repeat("../", 20) + outside
	labtest.Must(t, os.WriteFile(outside+"/precious", []byte("safe"), 0o600))
	for _, entries := range [][]string{
		{up + "/precious=x"}, {outside + "/precious=x"}, {"a/" + up + "/new=x"},
		{"out->" + outside, "out/precious=x", "out/new=x"}, {"out->" + up, "out/precious=x", "out/new/"},
		{"file->" + outside + "/precious", "file=x"}, {"out->" + outside, "out/"},
		{"hard=>" + up + "/precious", "hard=x"}, {"out->" + outside, "hard=>out/precious"},
		{"out->" + outside, "out/.wh.precious=", "out/.wh..wh..opq="}, {".wh...="},
	} {
		scratch := t.TempDir()
		_, err := image.Open(t.Context(), fileOf(t, archiveOf(t, entries...)), scratch, image.DefaultLimits)
		info, _ := os.Stat(outside + "/precious")
		if _, gone := os.Stat(scratch); listing(t, outside) != "precious=safe" || info.Mode() != 0o600 || gone != nil ||
			strings.Contains(listing(t, scratch), "safe") {
			t.Fatalf("%q left %s (%v)", entries, listing(t, outside), err)
		}
	}
}

func TestABadImageIsRefusedWithItsCause(t *testing.T) {
	small := archiveOf(t, "a=1", "b=2")
	large := archiveOf(t, "a="+strings.Repeat("0", 3<<20))
	for want, content := range map[string][]byte{
		"not a tar archive":       []byte("FROM debian\n"),
		"is damaged":              small[:1100],
		"the limit of 2 MiB":      zipped(large),
		"layer 1: it unpacks to":  saved(t, imageOf(t, runtime.GOARCH, large)),
		"the limit of 5 files":    archiveOf(t, "a/", "b/", "c/", "d/", "e/", "f/"),
		`it is for "s390x"`:       saved(t, imageOf(t, "s390x", small)),
		`"../a": it leads out of`: archiveOf(t, "../a=1"),
	} {
		_, err := image.Open(t.Context(), fileOf(t, content), t.TempDir(), image.Limits{Bytes: 2 << 20, Files: 5})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, and not %q", err, want)
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(archiveOf(f, "a/", "a/b=1", "c->a", "c/.wh.b=", "d=>a/b"))
	f.Add(archiveOf(f, `manifest.json=[{"Config":"c","Layers":["l"]}]`, `c={"rootfs":{"diff_ids":[]}}`, "l="))
	f.Add(archiveOf(f, "oci-layout={}", `index.json={"manifests":[{"mediaType":"application/vnd.oci.image.index.v1+json"}]}`))
	f.Fuzz(func(t *testing.T, content []byte) {
		parent := t.TempDir()
		_, _ = image.Open(t.Context(), fileOf(t, content), parent+"/scratch", image.Limits{Bytes: 1 << 20, Files: 100})
		if entries, _ := os.ReadDir(parent); len(entries) != 1 {
			t.Errorf("it left %v", entries)
		}
	})
}
