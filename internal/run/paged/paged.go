// Package paged is a list whose old items can be put aside in a file, so that an endless run does not grow in memory.
package paged

import (
	"cmp"
	"io"
	"iter"
	"slices"
	"unsafe"
)

// A Store holds the pages of any number of lists.
type Store struct {
	File interface {
		io.ReaderAt
		io.WriterAt
	}
	size int64
	// Err is the first failure to read a page back. Its items are then zero.
	Err error
}

const pageSize = 128

// A List is empty when it is zero. Its items are stored as they lie in memory, so they must hold no pointers.
type List[T comparable] struct {
	pages  []page[T]
	length int
	store  *Store
	held   []int // the pages that are in memory
}

type page[T comparable] struct {
	items  []T   // nil while it is aside
	offset int64 // one more than its place in the store; 0 if it has none yet
}

func bytesOf[T comparable](items []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&items[0])), uintptr(len(items))*unsafe.Sizeof(items[0]))
}

// Len is the number of items.
func (l *List[T]) Len() int { return l.length }

// Append adds an item.
func (l *List[T]) Append(item T) {
	if l.length%pageSize == 0 {
		var next page[T]
		if l.length > 0 { // the first grows bit by bit, since most lists are short
			next.items = make([]T, 0, pageSize)
		}
		l.held = append(l.held, len(l.pages))
		l.pages = append(l.pages, next)
	}
	last := &l.pages[len(l.pages)-1]
	last.items = append(last.items, item)
	l.length++
}

// At is an item, which may be changed until the next Append or PutAside. It is fetched if need be.
func (l *List[T]) At(i int) *T {
	p := &l.pages[i/pageSize]
	if p.items == nil {
		p.items = l.fetch(p, make([]T, pageSize))
		l.held = append(l.held, i/pageSize)
	}
	return &p.items[i%pageSize]
}

func (l *List[T]) fetch(p *page[T], into []T) []T {
	if _, err := l.store.File.ReadAt(bytesOf(into), p.offset-1); err != nil {
		l.store.Err = cmp.Or(l.store.Err, err)
		clear(into)
	}
	return into
}

// All goes through the items without keeping them in memory.
func (l *List[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		var spare []T
		for _, p := range l.pages {
			items := p.items
			if items == nil {
				spare = l.fetch(&p, slices.Grow(spare[:0], pageSize)[:pageSize])
				items = spare
			}
			for _, item := range items {
				if !yield(item) {
					return
				}
			}
		}
	}
}

// PutAside moves up to most full pages whose last item is old to the store, which must be the same each time.
// A page that cannot be written stays in memory. It returns how many were moved.
func (l *List[T]) PutAside(store *Store, most int, old func(T) bool) (moved int) {
	l.store = store
	kept := l.held[:0]
	for _, number := range l.held {
		p := &l.pages[number]
		if moved == most || len(p.items) < pageSize || !old(p.items[pageSize-1]) {
			kept = append(kept, number)
			continue
		}
		content := bytesOf(p.items)
		if p.offset == 0 {
			p.offset, store.size = store.size+1, store.size+int64(len(content))
		}
		if _, err := store.File.WriteAt(content, p.offset-1); err != nil {
			kept, most = append(kept, number), moved
			continue
		}
		p.items, moved = nil, moved+1
	}
	l.held = kept
	return moved
}
