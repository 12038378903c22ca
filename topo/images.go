package topo

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// An Image is a root file system for a node's programs: a folder or an archive.
type Image struct {
	Path string // absolute; "" for the host's own files
	// Origin is the file and line that named it, for messages.
	Origin string
}

// hostImage is what a node gives to have the host's files, where the scenario has an image.
const hostImage = "none"

// ImageOf is the one that a node's programs run in.
func (s *Scenario) ImageOf(node int) Image {
	return *cmp.Or(s.Nodes[node].Image, s.Image, new(Image))
}

// readImage is for the scenario's, or for a node's. The content is looked at only when a lab starts.
func (l *loader) readImage(s section) (*Image, error) {
	v := s.get("image")
	switch {
	case v.shape == absent:
		return nil, nil
	case v.shape != scalar || v.text == "":
		return nil, s.fault("image", "expected the name of a folder or an archive")
	case strings.EqualFold(v.text, hostImage):
		return new(Image), nil
	}
	image := &Image{Path: v.text, Origin: v.String()}
	if !filepath.IsAbs(image.Path) {
		image.Path = filepath.Join(l.absoluteDir(), image.Path)
	}
	info, err := os.Stat(image.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, s.fault("image", "there is no %s. Nothing is fetched: give a folder, or a file that `docker save` wrote", image.Path)
	case err != nil:
		return nil, s.fault("image", "%w", err)
	case !info.IsDir() && !info.Mode().IsRegular():
		return nil, s.fault("image", "%s is neither a folder nor a file", image.Path)
	}
	return image, nil
}

func (i *Image) pairs() []string {
	if i == nil {
		return nil
	}
	return []string{"image: " + quote(cmp.Or(i.Path, hostImage))}
}
