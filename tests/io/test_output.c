#include "support/testing.h"

#include <fcntl.h>
#include <leakybucket/output_file.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

static char directory[32], path[64], block[100000];

static void make_old_file(void) {
    snprintf(directory, sizeof directory, "/tmp/lb-output-XXXXXX");
    ck_assert_ptr_nonnull(mkdtemp(directory));
    snprintf(path, sizeof path, "%s/file", directory);
    FILE *file = fopen(path, "w");
    ck_assert(file && fputs("old", file) >= 0 && !fclose(file) && !chmod(path, 0640));
}

/* Removing the directory fails if a hidden file was left in it. */
static void expect_only_file(off_t size) {
    struct stat found;
    ck_assert_int_eq(stat(path, &found), 0);
    ck_assert_int_eq(found.st_size, size);
    ck_assert_int_eq(found.st_mode & 0777, 0640);
    ck_assert(!unlink(path) && !rmdir(directory));
}

START_TEST(a_finished_file_replaces_the_old_one_through_a_link) {
    make_old_file();
    char link[64];
    snprintf(link, sizeof link, "%s/link", directory);
    ck_assert_int_eq(symlink("file", link), 0);
    lb_output *output;
    OK(lb_output_new(&output, link));
    OK(lb_output_write(output, block, sizeof block));
    OK(lb_output_write(output, NULL, 0));
    OK(lb_output_finish(output));
    FAILS(lb_output_finish(output), LB_ERR_INVALID, "is finished");
    lb_output_free(output);
    ck_assert_int_eq(unlink(link), 0);
    expect_only_file(sizeof block);
}
END_TEST

START_TEST(a_file_that_does_not_fit_leaves_the_old_one) {
    make_old_file();
    lb_output *output;
    struct rlimit before;
    OK(lb_output_new(&output, path));
    ck_assert_int_eq(getrlimit(RLIMIT_FSIZE, &before), 0);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000, before.rlim_max});
    lb_status status = lb_output_write(output, block, sizeof block);
    setrlimit(RLIMIT_FSIZE, &before);
    FAILS(status, LB_ERR_IO, "too large");
    FAILS(lb_output_finish(output), LB_ERR_IO, "too large");
    lb_output_free(output);
    expect_only_file(3);
}
END_TEST

START_TEST(a_closed_pipe_and_a_bad_path_are_errors) {
    int ends[2];
    lb_output *output;
    ck_assert_int_eq(pipe(ends), 0);
    snprintf(path, sizeof path, "/dev/fd/%d", ends[1]);
    OK(lb_output_new(&output, path));
    ck_assert(!close(ends[0]) && !close(ends[1]));
    OK(lb_output_write(output, "x", 1));
    FAILS(lb_output_finish(output), LB_ERR_IO, "pipe");
    lb_output_free(output);
    FAILS(lb_output_new(&output, "/no/such/place"), LB_ERR_IO, "cannot write /no/such/place");
    FAILS(lb_output_new(&output, "."), LB_ERR_IO, "directory");
    FAILS(lb_output_new(&output, ""), LB_ERR_INVALID, "path");
    FAILS(lb_output_write(output, "x", 1), LB_ERR_INVALID, "output is NULL");
}
END_TEST

static lb_status write_block(const char *name, size_t size) {
    lb_output *output;
    lb_status status = lb_output_new(&output, name);
    status = status ? status : lb_output_write(output, block, size);
    status = status ? status : lb_output_finish(output);
    lb_output_free(output);
    return status;
}

START_TEST(a_dangling_link_stays_a_link) {
    make_old_file();
    char link[64];
    snprintf(link, sizeof link, "%s/link", directory);
    ck_assert(!unlink(path) && !symlink("file", link));
    OK(write_block(link, 7));
    ck_assert_int_eq(readlink(link, (char[8]){0}, 8), 4);
    ck_assert(!unlink(link) && !chmod(path, 0640));
    expect_only_file(7);
}
END_TEST

START_TEST(every_name_of_a_descriptor_appends_to_its_log) {
    make_old_file();
    int log = open(path, O_WRONLY | O_APPEND);
    char name[64], link[64];
    snprintf(link, sizeof link, "%s/link", directory);
    snprintf(name, sizeof name, "/proc/self/fd/%d", log);
    OK(write_block(name, 10));
    ck_assert_int_eq(symlink(name, link), 0);
    OK(write_block(link, 100));
    snprintf(name, sizeof name, "/dev//fd/%d", log);
    OK(write_block(name, 1000));
    ck_assert(!unlink(link) && !close(log));
    expect_only_file(1113);
}
END_TEST

static void *drain(void *end) {
    static char piece[512];
    static ssize_t total;
    for (ssize_t got; (got = read(*(int *)end, piece, sizeof piece)) > 0;)
        total += got;
    return &total;
}

START_TEST(a_non_blocking_pipe_gets_everything) {
    int ends[2];
    pthread_t reader;
    void *total;
    ck_assert(!pipe(ends) && !fcntl(ends[1], F_SETFL, O_NONBLOCK));
    ck_assert_int_eq(pthread_create(&reader, NULL, drain, &ends[0]), 0);
    snprintf(path, sizeof path, "/dev/fd/%d", ends[1]);
    for (int i = 0; i < 10; i++)
        OK(write_block(path, sizeof block));
    ck_assert(!close(ends[1]) && !pthread_join(reader, &total) && !close(ends[0]));
    ck_assert_int_eq(*(ssize_t *)total, 10 * sizeof block);
}
END_TEST

/* Linux's form of user::rw-, user:7:r--, group::---, mask::r--, other::---. Without the list, its
 * mode of 0640 would let the group read. */
static const uint8_t access_list[] = {2,   0,   0,   0,    1,   0,   6,  0,   255, 255, 255,
                                      255, 2,   0,   4,    0,   7,   0,  0,   0,   4,   0,
                                      0,   0,   255, 255,  255, 255, 16, 0,   4,   0,   255,
                                      255, 255, 255, 0x20, 0,   0,   0,  255, 255, 255, 255};

START_TEST(the_access_list_is_kept_and_none_is_inherited) {
    uint8_t found[sizeof access_list];
    make_old_file();
    if (setxattr(directory, "system.posix_acl_default", access_list, sizeof access_list, 0) == 0) {
        OK(write_block(path, 3));
        ck_assert_int_eq(getxattr(path, "system.posix_acl_access", found, sizeof found), -1);
        ck_assert(!removexattr(directory, "system.posix_acl_default"));
        ck_assert(!setxattr(path, "system.posix_acl_access", access_list, sizeof access_list, 0));
        OK(write_block(path, 3));
        ck_assert_int_eq(getxattr(path, "system.posix_acl_access", found, sizeof found),
                         sizeof found);
        ck_assert_mem_eq(found, access_list, sizeof found);
    }
    expect_only_file(3);
}
END_TEST

static void expect_owner(uid_t user, gid_t group, off_t size) {
    struct stat found;
    ck_assert_int_eq(stat(path, &found), 0);
    ck_assert(found.st_uid == user && found.st_gid == group && found.st_size == size);
}

/* Only root can set this up. The child stands for a colleague who may write the file. */
START_TEST(the_owner_is_kept_whoever_writes) {
    make_old_file();
    if (chown(path, 7, 8) == 0) {
        OK(write_block(path, 5));
        expect_owner(7, 8, 5);
        ck_assert(!chmod(path, 0660) && !chmod(directory, 0777));
        for (size_t size = sizeof block; size >= 3; size = size > 3 ? 3 : 0) {
            int outcome;
            pid_t child = fork();
            if (!child)
                _exit(setgid(8) || setuid(9) || write_block(path, size));
            ck_assert(waitpid(child, &outcome, 0) == child && outcome == 0);
            expect_owner(7, 8, (off_t)size);
        }
        ck_assert(!chmod(path, 0640));
    }
    expect_only_file(3);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_dangling_link_stays_a_link);
    tcase_add_test(tests, every_name_of_a_descriptor_appends_to_its_log);
    tcase_add_test(tests, a_non_blocking_pipe_gets_everything);
    tcase_add_test(tests, the_access_list_is_kept_and_none_is_inherited);
    tcase_add_test(tests, the_owner_is_kept_whoever_writes);
    tcase_add_test(tests, a_finished_file_replaces_the_old_one_through_a_link);
    tcase_add_test(tests, a_file_that_does_not_fit_leaves_the_old_one);
    tcase_add_test(tests, a_closed_pipe_and_a_bad_path_are_errors);
}
