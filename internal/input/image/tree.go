package image

import (
	"archive/tar"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	securejoin "github.com/cyphar/filepath-securejoin"
	v1 "github.com/google/go-containerregistry/pkg/v1"
)

// A tree is a folder that layers are unpacked into. Nobody else may write to it meanwhile.
type tree struct {
	ctx       context.Context
	dir       string
	limits    Limits
	onlyFiles bool // no links, which whoever reads the tree would follow

	used   usage
	digest v1.Hash         // that the next layer must have, if that is known
	added  map[string]bool // by this layer, with their folders
}

type usage struct {
	bytes int64
	files int
}

// add goes by an entry's stated size, so nothing too large is ever read.
func (u *usage) add(header *tar.Header, limits Limits) error {
	u.files++
	if header.Size > limits.Bytes-u.bytes {
		return fmt.Errorf("it unpacks to more than the limit of %d MiB", limits.Bytes>>20)
	} else if u.files > limits.Files {
		return fmt.Errorf("it has more than the limit of %d files", limits.Files)
	}
	u.bytes += header.Size
	return nil
}

// A layer removes what those before it have made by files with these names.
const whiteout, opaque = ".wh.", ".wh..wh..opq"

func (t *tree) addLayer(open func() (io.ReadCloser, error)) error {
	const mostPadding = 16 << 20
	layer, err := open()
	if err != nil {
		return err
	}
	defer layer.Close()
	if err := os.MkdirAll(t.dir, 0o755); err != nil {
		return err
	}
	hash := sha256.New()
	content := io.TeeReader(layer, hash)
	t.added = map[string]bool{}
	for entries := tar.NewReader(content); ; {
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return fmt.Errorf("the archive is damaged: %w", err)
		}
		if err := errors.Join(t.used.add(header, t.limits), t.ctx.Err()); err != nil {
			return err
		}
		if err := t.addEntry(header, entries); err != nil {
			if failure, ok := errors.AsType[*fs.PathError](err); ok {
				err = failure.Err
			}
			return fmt.Errorf("%.200q: %w", header.Name, err)
		}
	}
	_, err = io.Copy(io.Discard, io.LimitReader(content, mostPadding))
	if err == nil && t.digest.Algorithm == "sha256" && hex.EncodeToString(hash.Sum(nil)) != t.digest.Hex {
		return errors.New("it is damaged: its content does not match its digest")
	}
	return err
}

// locate follows links as a program inside the image would, but for the last name. So it never leads out.
func (t *tree) locate(name string) (string, error) {
	name = path.Clean(strings.TrimLeft(name, "/"))
	if !filepath.IsLocal(name) {
		return "", errors.New("it leads out of the image")
	}
	folder, err := securejoin.SecureJoin(t.dir, path.Dir(name))
	return filepath.Join(folder, path.Base(name)), err
}

func (t *tree) addEntry(header *tar.Header, content io.Reader) error {
	target, err := t.locate(header.Name)
	if err != nil || target == t.dir {
		return err
	}
	folder, name := filepath.Split(target)
	for made := target; made != t.dir && !t.added[made]; made = filepath.Dir(made) {
		t.added[made] = true
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	if name == opaque {
		return t.emptyOfOlder(folder)
	} else if hidden, hides := strings.CutPrefix(name, whiteout); hides {
		if hidden == "" || hidden == "." || hidden == ".." {
			return errors.New("it removes no file of its folder")
		} else if t.added[folder+hidden] {
			return nil
		}
		return os.RemoveAll(folder + hidden)
	}
	if old, err := os.Lstat(target); err == nil && (!old.IsDir() || header.Typeflag != tar.TypeDir) {
		if err := os.RemoveAll(target); err != nil {
			return err
		}
	}
	return t.create(target, header, content)
}

func (t *tree) emptyOfOlder(folder string) error {
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		if name := filepath.Join(folder, entry.Name()); !t.added[name] {
			err = errors.Join(err, os.RemoveAll(name))
		} else if entry.IsDir() {
			err = errors.Join(err, t.emptyOfOlder(name))
		}
	}
	return err
}

// create leaves out devices and pipes: a node has the host's /dev.
func (t *tree) create(target string, header *tar.Header, content io.Reader) (err error) {
	switch kind := header.Typeflag; {
	case kind == tar.TypeDir:
		err = os.MkdirAll(target, 0o755)
	case kind == tar.TypeReg || kind == tar.TypeGNUSparse:
		err = writeFile(target, content)
	case t.onlyFiles:
		return nil
	case kind == tar.TypeSymlink:
		return os.Symlink(header.Linkname, target)
	case kind == tar.TypeLink:
		original, err := t.locate(header.Linkname)
		if err != nil {
			return err
		}
		return os.Link(original, target) // which does not follow the original, if that is a link
	default:
		return nil
	}
	if err != nil || t.onlyFiles {
		return err
	}
	_ = os.Lchown(target, header.Uid, header.Gid) // a user namespace has only root
	return errors.Join(os.Chmod(target, header.FileInfo().Mode()), os.Chtimes(target, header.ModTime, header.ModTime))
}

func writeFile(target string, content io.Reader) error {
	file, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Close())
}
