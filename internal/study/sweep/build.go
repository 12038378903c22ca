package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"

	"testbed/internal/input/placeholder"
	"testbed/internal/linux/doctor"
	"testbed/routing"
	"testbed/topo"
)

// self is this program, even if its file has since been replaced.
const self = "/proc/self/exe"

// BuildOf hashes the programs that a run in this mode would use.
func BuildOf(mode topo.Mode) (string, error) {
	programs := []string{self}
	if mode == topo.ModeUp {
		router, err := doctor.FindRouter()
		if err != nil {
			return "", err
		}
		programs = append(programs, router)
	}
	return hashOf(programs...)
}

func hashOf(programs ...string) (string, error) {
	hash := sha256.New()
	for _, path := range programs {
		file, err := os.Open(path)
		if err != nil {
			return "", err
		}
		_, err = io.Copy(hash, file)
		if _ = file.Close(); err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(hash.Sum(nil)[:8]), nil
}

// programHashes holds the hash of each external daemon and application, and of each image, by its name.
type programHashes map[string]string

// of covers those of a scenario's programs that can be found here. Running it reports the others.
func (known programHashes) of(s *topo.Scenario) (all string, err error) {
	var names []string
	for _, program := range s.Programs() {
		names = append(names, program.Command[0])
		for _, step := range program.Setup {
			names = append(names, step[0])
		}
	}
	for _, name := range withValues(s, names) {
		if path, missing := exec.LookPath(name); known[name] == "" && missing == nil {
			if known[name], err = hashOf(path); err != nil {
				return "", err
			}
		}
		all += known[name]
	}
	for _, r := range s.Routings() {
		user, is := r.Config.(routing.FileUser)
		if !is {
			continue
		}
		for _, path := range user.Files() {
			if known[path] == "" {
				if known[path], err = hashOf(path); err != nil {
					return "", fmt.Errorf("a file of %s: %w", r.Protocol.Name, err)
				}
			}
			if !strings.Contains(all, known[path]) {
				all += known[path]
			}
		}
	}
	for node := range s.Nodes {
		image := s.ImageOf(node).Path
		if image != "" && known[image] == "" {
			if known[image], err = hashOfImage(image); err != nil {
				return "", err
			}
		}
		if !strings.Contains(all, known[image]) {
			all += known[image]
		}
	}
	return all, nil
}

// withValues adds what the scenario's own values make of the names, on any node.
func withValues(s *topo.Scenario, names []string) []string {
	for _, name := range slices.Clone(names) {
		for node := 0; node < len(s.Nodes) && strings.Contains(name, "{{"); node++ {
			if filled := placeholder.Fill(name, placeholder.Values(s.ValuesOf(node))); !slices.Contains(names, filled) {
				names = append(names, filled)
			}
		}
	}
	return names
}

// hashOfImage goes by the content of an archive, and by the names, sizes and dates of a folder's files.
func hashOfImage(path string) (string, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return hashOf(path)
	}
	hash := sha256.New()
	err := fs.WalkDir(os.DirFS(path), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			fmt.Fprintf(hash, "%q %d %v %d\n", name, info.Size(), info.Mode(), info.ModTime().UnixNano())
		}
		return err
	})
	return hex.EncodeToString(hash.Sum(nil)[:8]), err
}
