// Package image unpacks root file systems: what `docker save` writes, OCI's archives and folders, and plain archives.
// It fetches nothing.
package image

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/layout"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

// Limits bound what one image may unpack to.
type Limits struct {
	Bytes int64
	Files int
}

// DefaultLimits are those of a lab.
var DefaultLimits = Limits{Bytes: 8 << 30, Files: 1_000_000}

// An Image is a root file system that is ready for use.
type Image struct {
	Root string
	Env  []string // that its makers gave it
}

// Open unpacks an archive into a new folder. A folder of files is used where it is.
func Open(ctx context.Context, source, scratch string, limits Limits) (*Image, error) {
	info, err := os.Stat(source)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(filepath.Join(source, layoutMark)); info.IsDir() && err != nil {
		return &Image{Root: source}, nil
	}
	if err := os.MkdirAll(scratch, 0o700); err != nil {
		return nil, err
	}
	root := &tree{ctx: ctx, dir: filepath.Join(scratch, "root"), limits: limits}
	if info.IsDir() {
		return root.fromLayout(source)
	}
	open := func() (io.ReadCloser, error) { return openArchive(source) }
	switch kind, err := kindOf(ctx, open, limits); {
	case err != nil:
		return nil, err
	case kind == dockerMark:
		image, err := tarball.Image(open, nil)
		if err != nil {
			return nil, err
		}
		return root.fromImage(image)
	case kind == layoutMark:
		blobs := &tree{ctx: ctx, dir: filepath.Join(scratch, "layout"), limits: limits, onlyFiles: true}
		defer func() { _ = os.RemoveAll(blobs.dir) }() // the whole folder goes with the lab
		if err := blobs.addLayer(open); err != nil {
			return nil, err
		}
		return root.fromLayout(blobs.dir)
	}
	return &Image{Root: root.dir}, root.addLayer(open)
}

// The files by which the two formats are known.
const dockerMark, layoutMark = "manifest.json", "oci-layout"

// openArchive unzips gzip.
func openArchive(source string) (io.ReadCloser, error) {
	file, err := os.Open(source)
	if err != nil {
		return nil, err
	}
	start := make([]byte, 2)
	if _, err := file.ReadAt(start, 0); err != nil || !bytes.Equal(start, []byte{0x1f, 0x8b}) {
		return file, nil // which can seek past what is not wanted
	}
	unzipped, err := gzip.NewReader(bufio.NewReader(file))
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return struct {
		io.Reader
		io.Closer
	}{unzipped, file}, nil
}

// kindOf returns the mark that an archive has, or "" for plain files. One that has both is read as OCI's.
func kindOf(ctx context.Context, open tarball.Opener, limits Limits) (kind string, err error) {
	const largestManifest = 4 << 20
	archive, err := open()
	if err != nil {
		return "", err
	}
	defer archive.Close()
	var used usage
	for entries := tar.NewReader(archive); ctx.Err() == nil; {
		header, err := entries.Next()
		switch {
		case errors.Is(err, io.EOF) && used.files > 0:
			return kind, nil
		case err != nil && used.files == 0:
			return "", errors.New("it is not a tar archive, plain or in gzip: unpack it, and give the folder")
		case err != nil:
			return "", fmt.Errorf("the archive is damaged: %w", err)
		}
		if err := used.add(header, limits); err != nil {
			return "", err
		}
		name := path.Clean(header.Name)
		if name == layoutMark || name == dockerMark && kind == "" && header.Size <= largestManifest {
			kind = name
		}
	}
	return "", ctx.Err()
}

func (t *tree) fromLayout(dir string) (*Image, error) {
	index, err := layout.ImageIndexFromPath(dir)
	if err != nil {
		return nil, err
	}
	images, err := imagesIn(index, 0)
	if err != nil {
		return nil, err
	} else if len(images) != 1 {
		return nil, fmt.Errorf("it holds %d images for linux/%s, and must hold one", len(images), runtime.GOARCH)
	}
	return t.fromImage(slices.Collect(maps.Values(images))[0])
}

// imagesIn finds those that could run here. Docker leaves the others' blobs out of what it saves.
func imagesIn(index v1.ImageIndex, depth int) (map[v1.Hash]v1.Image, error) {
	const deepest, mostEntries = 2, 100
	manifest, err := index.IndexManifest()
	if err != nil {
		return nil, err
	} else if len(manifest.Manifests) > mostEntries {
		return nil, fmt.Errorf("its index has more than %d entries", mostEntries)
	}
	images := map[v1.Hash]v1.Image{}
	for _, entry := range manifest.Manifests {
		switch p := entry.Platform; {
		case p != nil && (p.OS != "linux" || p.Architecture != runtime.GOARCH):
		case entry.MediaType.IsImage():
			images[entry.Digest], err = index.Image(entry.Digest)
		case entry.MediaType.IsIndex() && depth < deepest:
			err = addImagesOf(images, index, entry.Digest, depth+1)
		}
		if err != nil {
			return nil, err
		}
	}
	return images, nil
}

func addImagesOf(images map[v1.Hash]v1.Image, parent v1.ImageIndex, digest v1.Hash, depth int) error {
	index, err := parent.ImageIndex(digest)
	if err != nil {
		return err
	}
	more, err := imagesIn(index, depth)
	maps.Copy(images, more)
	return err
}

func (t *tree) fromImage(image v1.Image) (*Image, error) {
	const mostLayers = 256
	config, err := image.ConfigFile()
	if err != nil {
		return nil, err
	} else if config.Architecture != "" && config.Architecture != runtime.GOARCH {
		return nil, fmt.Errorf("it is for %.40q, and this host is %s", config.Architecture, runtime.GOARCH)
	}
	layers, err := image.Layers()
	if err != nil {
		return nil, err
	} else if len(layers) == 0 || len(layers) > mostLayers {
		return nil, fmt.Errorf("it has %d layers, and must have from 1 to %d", len(layers), mostLayers)
	}
	for i, layer := range layers {
		if i < len(config.RootFS.DiffIDs) {
			t.digest = config.RootFS.DiffIDs[i]
		}
		if err := t.addLayer(layer.Uncompressed); err != nil {
			return nil, fmt.Errorf("layer %d: %w", i+1, err)
		}
	}
	return &Image{Root: t.dir, Env: config.Config.Env}, nil
}
