// Waits in every way that Linux offers, and checks that each took as long as it should by the program's own clock.
// Usage: waits UNIT_MS TOLERANCE_MS. Each case lasts one unit. It prints those that went wrong, and then how many ran.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <linux/sockios.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/sem.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/times.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

typedef int64_t nanos;
#define SECOND 1000000000LL
#define FAILS(call, code) ((call) == -1 && errno == (code))

static nanos unit, tolerance;
static int silent[2]; // a pipe that nobody writes
static volatile sig_atomic_t caught;

static nanos of(struct timespec t) { return t.tv_sec * SECOND + t.tv_nsec; }
static nanos of_coarse(struct timeval t) { return t.tv_sec * SECOND + t.tv_usec * 1000; }
static struct timespec spec(nanos d) { return (struct timespec){d / SECOND, d % SECOND}; }
static struct timeval val(nanos d) { return (struct timeval){d / SECOND, d % SECOND / 1000}; }
static int near(nanos got, nanos want) { return llabs(got - want) <= tolerance; }
static void handle(int signal) { caught = signal; }

static nanos now(clockid_t clock) {
  struct timespec t;
  clock_gettime(clock, &t);
  return of(t);
}

static void rest(nanos d) { nanosleep((struct timespec[]){spec(d)}, NULL); }
static void alarm_in(nanos d) { setitimer(ITIMER_REAL, &(struct itimerval){.it_value = val(d)}, NULL); }
#define SPAN ((struct timespec[]){spec(unit)})
#define DEADLINE(clock) ((struct timespec[]){spec(now(clock) + unit)})

static int by_nanosleep(void) { return syscall(SYS_nanosleep, SPAN, NULL) == 0; }
static int by_clock_nanosleep(void) { return clock_nanosleep(CLOCK_BOOTTIME, 0, SPAN, NULL) == 0; }
static int until_a_date(void) { return clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, DEADLINE(CLOCK_REALTIME), NULL) == 0; }
static int by_poll(void) { return poll(&(struct pollfd){silent[0], POLLIN, 0}, 1, unit / 1000000) == 0; }
static int by_ppoll(void) { return ppoll(&(struct pollfd){silent[0], POLLIN, 0}, 1, SPAN, NULL) == 0; }

static int by_select(void) {
  fd_set set;
  FD_ZERO(&set);
  FD_SET(silent[0], &set);
  struct timeval left = val(unit);
  return select(FD_SETSIZE, &set, NULL, NULL, &left) == 0 && !FD_ISSET(silent[0], &set) && of_coarse(left) == 0;
}

static int by_epoll(void) {
  struct epoll_event event;
  return epoll_wait(epoll_create1(0), &event, 1, unit / 1000000) == 0;
}

static int by_futex(void) { return FAILS(syscall(SYS_futex, &(int){0}, FUTEX_WAIT_PRIVATE, 0, SPAN), ETIMEDOUT); }

static int by_semaphore(void) {
  sem_t s;
  sem_init(&s, 0, 0);
  return FAILS(sem_timedwait(&s, DEADLINE(CLOCK_REALTIME)), ETIMEDOUT);
}

static int by_condition(void) {
  pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
  pthread_mutex_lock(&mutex);
  return pthread_cond_clockwait(&condition, &mutex, CLOCK_MONOTONIC, DEADLINE(CLOCK_MONOTONIC)) == ETIMEDOUT;
}

static int by_system_v(void) {
  int id = semget(IPC_PRIVATE, 1, 0600), right = FAILS(semtimedop(id, &(struct sembuf){0, -1, 0}, 1, SPAN), EAGAIN);
  return semctl(id, 0, IPC_RMID) == 0 && right;
}

static int by_sigtimedwait(void) {
  sigset_t none;
  sigemptyset(&none);
  return FAILS(sigtimedwait(&none, NULL, SPAN), EAGAIN);
}

static int by_interval_timer(void) {
  struct itimerval left;
  setitimer(ITIMER_REAL, &(struct itimerval){val(unit / 2), val(unit / 2)}, NULL);
  pause();
  pause();
  setitimer(ITIMER_REAL, &(struct itimerval){0}, &left);
  return near(of_coarse(left.it_value), unit / 2);
}

static int by_alarm(void) {
  alarm(100);
  int left = alarm(0);
  alarm_in(unit);
  return FAILS(read(silent[0], &(char){0}, 1), EINTR) && caught == SIGALRM && left == 100;
}

static void post(union sigval value) { sem_post(value.sival_ptr); }

static int by_posix_timer_on_a_thread(void) {
  static sem_t fired;
  timer_t timer;
  sem_init(&fired, 0, 0);
  timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_notify = SIGEV_THREAD, .sigev_notify_function = post, .sigev_value.sival_ptr = &fired}, &timer);
  timer_settime(timer, 0, &(struct itimerspec){.it_value = spec(unit)}, NULL);
  return sem_wait(&fired) == 0 && timer_delete(timer) == 0;
}

static int by_posix_timer(void) {
  timer_t timer;
  struct itimerspec left;
  timer_create(CLOCK_REALTIME, NULL, &timer);
  timer_settime(timer, TIMER_ABSTIME, &(struct itimerspec){.it_value = *DEADLINE(CLOCK_REALTIME)}, NULL);
  timer_gettime(timer, &left);
  return FAILS(pause(), EINTR) && near(of(left.it_value), unit);
}

// Its periods add up while nobody reads it, and it outlives the descriptor that it was made with.
static int by_timerfd(void) {
  int first = timerfd_create(CLOCK_MONOTONIC, 0), fd = dup(first);
  uint64_t periods = 0, more = 0;
  timerfd_settime(first, 0, &(struct itimerspec){spec(unit / 4), spec(unit / 4)}, NULL);
  close(first);
  rest(unit * 5 / 8);
  while (periods < 4 && read(fd, &more, sizeof more) > 0) periods += more;
  return close(fd) == 0 && periods >= 4 && (periods == 4 || tolerance > unit / 4);
}

static int by_timerfd_set_again(void) {
  int fd = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK);
  timerfd_settime(fd, 0, &(struct itimerspec){.it_value = spec(1)}, NULL);
  poll(&(struct pollfd){fd, POLLIN, 0}, 1, -1);
  timerfd_settime(fd, TFD_TIMER_ABSTIME, &(struct itimerspec){.it_value = *DEADLINE(CLOCK_REALTIME)}, NULL);
  return FAILS(read(fd, &(uint64_t){0}, 8), EAGAIN) && poll(&(struct pollfd){fd, POLLIN, 0}, 1, -1) == 1;
}

static int a_handled_signal_cuts_a_sleep_short(void) {
  struct timespec left;
  alarm_in(unit / 4);
  return FAILS(nanosleep(SPAN, &left), EINTR) && near(of(left), unit * 3 / 4) && nanosleep(&left, NULL) == 0;
}

// The child's end sends a signal that has no handler.
static int an_ignored_signal_does_not(void) {
  if (fork() == 0) {
    rest(unit / 2);
    _exit(0);
  }
  return by_epoll() && wait(NULL) > 0;
}

static int a_signal_is_let_in_only_for_the_wait(void) {
  sigset_t alarms, before;
  sigemptyset(&alarms);
  sigaddset(&alarms, SIGALRM);
  sigprocmask(SIG_BLOCK, &alarms, &before);
  alarm_in(unit);
  int right = FAILS(pselect(0, NULL, NULL, NULL, (struct timespec[]){spec(9 * unit)}, &before), EINTR);
  sigprocmask(SIG_SETMASK, &before, &alarms);
  return right && sigismember(&alarms, SIGALRM);
}

static void *write_later(void *fd) {
  rest(unit);
  return (void *)write(*(int *)fd, "", 1);
}

static int a_thread_wakes_select(void) {
  int ends[2];
  pthread_t writer;
  fd_set set;
  struct timeval left = val(3 * unit);
  if (pipe(ends) != 0) return 0;
  FD_ZERO(&set);
  FD_SET(ends[0], &set);
  pthread_create(&writer, NULL, write_later, &ends[1]);
  return select(ends[0] + 1, &set, NULL, NULL, &left) == 1 && pthread_join(writer, NULL) == 0 && near(of_coarse(left), 2 * unit);
}

static int a_child_runs_another_program(void) {
  char command[40];
  snprintf(command, sizeof command, "exec sleep %f", (double)unit / SECOND);
  return system(command) == 0;
}

// It is short, since with no library each reading is a traced call, and the lab allows 5 s of processor time for a loop.
static int a_loop_reads_the_clock(void) {
  for (nanos end = now(CLOCK_MONOTONIC) + unit / 1000; now(CLOCK_MONOTONIC) < end;) continue;
  rest(unit * 999 / 1000);
  return 1;
}

static int every_clock_moves(void) {
  struct timeval before, after;
  struct timespec raw;
  struct tms used;
  clock_t ticks = times(&used);
  time_t seconds = time(NULL);
  nanos coarse = now(CLOCK_MONOTONIC_COARSE);
  gettimeofday(&before, NULL);
  rest(unit);
  syscall(SYS_gettimeofday, &after, NULL);
  syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &raw);
  return near(of_coarse(after) - of_coarse(before), unit) && near(of(raw) - coarse, unit) &&
         llabs((times(&used) - ticks) * (SECOND / 100) - unit) <= tolerance + SECOND / 100 &&
         llabs((time(NULL) - seconds) * SECOND - unit) <= tolerance + SECOND;
}

static int to_itself(void) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  int fd = socket(AF_INET, SOCK_DGRAM, 0);
  bind(fd, (void *)&address, sizeof address);
  getsockname(fd, (void *)&address, &(socklen_t){sizeof address});
  connect(fd, (void *)&address, sizeof address);
  return fd;
}

static int by_a_limit_on_receiving(void) {
  int fd = to_itself();
  setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, (struct timeval[]){val(unit)}, sizeof(struct timeval));
  return FAILS(recv(fd, &(char){0}, 1, 0), EAGAIN);
}

static int by_a_limit_on_sending(void) {
  int ends[2];
  socketpair(AF_UNIX, SOCK_DGRAM, 0, ends);
  setsockopt(ends[0], SOL_SOCKET, SO_SNDBUF, &(int){1}, sizeof(int));
  setsockopt(ends[0], SOL_SOCKET, SO_SNDTIMEO, (struct timeval[]){val(unit)}, sizeof(struct timeval));
  while (write(ends[0], "", 1) == 1) continue;
  return errno == EAGAIN;
}

static int a_packet_keeps_its_stamp(void) {
  int fd = to_itself(), other = to_itself();
  char control[64];
  struct timeval latest;
  struct msghdr message = {.msg_iov = &(struct iovec){&(char){0}, 1}, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
  setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &(int){1}, sizeof(int));
  ioctl(other, SIOCGSTAMP, &latest);
  rest(unit / 2);
  nanos sent = now(CLOCK_REALTIME);
  send(fd, "", 1, 0);
  send(other, "", 1, 0);
  rest(unit / 2);
  return recvmsg(fd, &message, 0) == 1 && near(of(*(struct timespec *)CMSG_DATA(CMSG_FIRSTHDR(&message))), sent) &&
         recv(other, &(char){0}, 1, 0) == 1 && ioctl(other, SIOCGSTAMP, &latest) == 0 && near(of_coarse(latest), sent);
}

#define CASE(name) {#name, name}
static const struct {
  const char *name;
  int (*run)(void);
} cases[] = {
    CASE(by_nanosleep), CASE(by_clock_nanosleep), CASE(until_a_date), CASE(by_poll), CASE(by_ppoll), CASE(by_select), CASE(by_epoll),
    CASE(by_futex), CASE(by_semaphore), CASE(by_condition), CASE(by_system_v), CASE(by_sigtimedwait),
    CASE(by_interval_timer), CASE(by_alarm), CASE(by_posix_timer), CASE(by_posix_timer_on_a_thread), CASE(by_timerfd), CASE(by_timerfd_set_again),
    CASE(a_handled_signal_cuts_a_sleep_short), CASE(an_ignored_signal_does_not), CASE(a_signal_is_let_in_only_for_the_wait),
    CASE(a_thread_wakes_select), CASE(a_child_runs_another_program), CASE(a_loop_reads_the_clock), CASE(every_clock_moves),
    CASE(by_a_limit_on_receiving), CASE(by_a_limit_on_sending), CASE(a_packet_keeps_its_stamp),
};

int main(int count, char **arguments) {
  if (count != 3 || pipe(silent) != 0) return 2;
  unit = atoll(arguments[1]) * 1000000, tolerance = atoll(arguments[2]) * 1000000;
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = handle}, NULL);
  int wrong = 0, all = sizeof cases / sizeof *cases;
  for (int i = 0; i < all; i++) {
    nanos began = now(CLOCK_MONOTONIC);
    int right = cases[i].run();
    nanos took = now(CLOCK_MONOTONIC) - began;
    if (!right || took < unit - 1000 || took > unit + tolerance) {
      printf("%s: %s, in %.6f s\n", cases[i].name, right ? "right" : "wrong", (double)took / SECOND);
      wrong++;
    }
  }
  printf("%d cases\n", all);
  return wrong;
}
