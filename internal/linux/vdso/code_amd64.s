// These functions are never called here. They are copied into the library, so they follow C's conventions, and refer
// to nothing by address but the pages beside their own.

#include "textflag.h"
#include "go_asm.h"

#define NOTES (-const_pageSize)
#define FACE const_pageSize

// BASE puts the library's address in R8. The bytes are LEA R8, [RIP].
#define BASE \
	BYTE $0x4c; BYTE $0x8d; BYTE $0x05; LONG $0 \
	ANDQ $(-const_pageSize), R8

// READ is Clock.Now, into AX. It keeps DI and SI, and does BASE. It never gives a process less than before. After too
// many readings that are the same it jumps to "kernel", so that the lab learns of a loop that waits for time to pass.
#define READ \
	SUBQ $56, SP \
	MOVQ DI, 16(SP) \
	MOVQ SI, 24(SP) \
again: \
	BASE \
	MOVQ (FACE+face_turn)(R8), R9 \
	MOVQ R9, 32(SP) \
	ANDQ $3, R9 \
	IMULQ $stretchWords__size, R9 \
	LEAQ (FACE+face_stretches)(R8)(R9*1), R9 \
	MOVQ stretchWords_start(R9), AX \
	CMPQ stretchWords_rate(R9), $0 \
	JEQ check \
	MOVQ R9, 40(SP) \
	MOVL $1, DI \
	MOVQ SP, SI \
	MOVQ (NOTES+notes_hostClock)(R8), AX \
	CALL AX \
	MOVQ 40(SP), R9 \
	MOVQ 0(SP), AX \
	IMULQ $1000000000, AX \
	ADDQ 8(SP), AX \
	SUBQ stretchWords_wall(R9), AX \
	CVTSQ2SD AX, X0 \
	MULSD stretchWords_rate(R9), X0 \
	CVTTSD2SQ X0, AX \
	ADDQ stretchWords_start(R9), AX \
	CMPQ AX, stretchWords_limit(R9) \
	CMOVQGT stretchWords_limit(R9), AX \
	BASE \
check: \
	MOVQ 32(SP), R9 \
	CMPQ R9, (FACE+face_turn)(R8) \
	JNE again \
	MOVQ 16(SP), DI \
	MOVQ 24(SP), SI \
	ADDQ $56, SP \
	MOVQ (NOTES+notes_latest)(R8), R9 \
	CMPQ AX, R9 \
	JGT moved \
	MOVQ R9, AX \
	INCQ (NOTES+notes_repeats)(R8) \
	CMPQ (NOTES+notes_repeats)(R8), $const_ReadsPerCall \
	JLT read \
	MOVQ $0, (NOTES+notes_repeats)(R8) \
	JMP kernel \
moved: \
	MOVQ AX, (NOTES+notes_latest)(R8) \
	MOVQ $0, (NOTES+notes_repeats)(R8) \
read:

// SPLIT makes nanoseconds in AX into seconds there, and the rest in DX.
#define SPLIT \
	XORL DX, DX \
	MOVL $1000000000, CX \
	DIVQ CX

TEXT clockGettime<>(SB), NOSPLIT|NOFRAME, $0
	CMPL DI, $16
	JCC  kernel
	MOVL $(const_DateClocks|const_UptimeClocks), AX
	BTL  DI, AX
	JCC  kernel
	READ
	MOVL $const_DateClocks, CX
	BTL  DI, CX
	JCC  split
	ADDQ (FACE+face_date)(R8), AX

split:
	SPLIT
	MOVQ AX, 0(SI)
	MOVQ DX, 8(SI)
	XORL AX, AX
	RET

kernel:
	MOVL $228, AX
	SYSCALL
	RET

TEXT gettimeofday<>(SB), NOSPLIT|NOFRAME, $0
	TESTQ DI, DI
	JEQ   kernel
	READ
	ADDQ  (FACE+face_date)(R8), AX
	SPLIT
	MOVQ  AX, 0(DI)
	MOVL  DX, AX
	XORL  DX, DX
	MOVL  $1000, CX
	DIVL  CX
	MOVQ  AX, 8(DI)
	XORL  AX, AX
	TESTQ SI, SI
	JEQ   done
	MOVQ  AX, 0(SI) // the obsolete time zone

done:
	RET

kernel:
	MOVL $96, AX
	SYSCALL
	RET

TEXT time<>(SB), NOSPLIT|NOFRAME, $0
	READ
	ADDQ  (FACE+face_date)(R8), AX
	SPLIT
	TESTQ DI, DI
	JEQ   done
	MOVQ  AX, 0(DI)

done:
	RET

kernel:
	MOVL $201, AX
	SYSCALL
	RET

// func entries() (clockGettime, gettimeofday, time *byte)
TEXT ·entries(SB), NOSPLIT, $0-24
	LEAQ clockGettime<>(SB), AX
	MOVQ AX, clockGettime+0(FP)
	LEAQ gettimeofday<>(SB), AX
	MOVQ AX, gettimeofday+8(FP)
	LEAQ time<>(SB), AX
	MOVQ AX, time+16(FP)
	RET
