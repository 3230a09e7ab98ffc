#include "tools/client/lab_folder.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <system_error>

#include "hal/stream.h"
#include "model/text.h"

namespace relight::client {
namespace {

namespace fs = std::filesystem;

std::optional<std::string> variable(const char* name) {
    const char* const value = std::getenv(name);
    if (value == nullptr || *value == '\0') return std::nullopt;
    return value;
}

fs::path home_of_labs() {
    return fs::absolute(variable("RELIGHT_LAB_DIR").value_or(fmt::format("/tmp/relight-labs-{}", geteuid())));
}

/// Anybody could have made a folder of that name in /tmp.
void check_own(const fs::path& home) {
    struct stat status {};
    if (lstat(home.c_str(), &status) != 0) return;
    if (S_ISDIR(status.st_mode) && status.st_uid == geteuid() && (status.st_mode & (S_IWGRP | S_IWOTH)) == 0)
        return;
    throw model::InputError(fmt::format(
        "{} must be a folder of yours that nobody else can write to: name another in $RELIGHT_LAB_DIR",
        model::quote(home.string())));
}

fs::path make_folder() {
    const fs::path home = home_of_labs();
    mkdir(home.c_str(), 0700);
    check_own(home);

    for (int attempt = 1;; ++attempt) {
        fs::path folder =
            home / (attempt == 1 ? fmt::format("{}", getpid()) : fmt::format("{}-{}", getpid(), attempt));
        if (mkdir(folder.c_str(), 0700) == 0) return folder;

        const int error = errno;
        if (error == EEXIST) continue;
        throw std::system_error(error, std::generic_category(),
                                "cannot make " + model::quote(folder.string()));
    }
}

[[noreturn]] void be_janitor(int lifeline, const fs::path& folder) {
    // It must outlive whatever ends the lab, and hold none of the lab's sockets or output open.
    setsid();
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) std::signal(number, SIG_IGN);
    dup2(lifeline, STDIN_FILENO);
    closefrom(STDIN_FILENO + 1);

    char nothing = 0;
    while (read(STDIN_FILENO, &nothing, 1) != 0) continue;

    // An agent that is just starting can still add its socket.
    std::error_code error;
    for (int attempt = 0; attempt < 100 && fs::exists(folder, error); ++attempt)
        fs::remove_all(folder, error);
    _exit(0);
}

}  // namespace

Folder::Folder() : paths_(make_folder()) {
    std::array<int, 2> pipe{-1, -1};
    janitor_ = pipe2(pipe.data(), O_CLOEXEC) == 0 ? fork() : -1;
    const int error = errno;
    const Descriptor waiting_end(pipe[0]);
    lifeline_ = Descriptor(pipe[1]);

    if (janitor_ == 0) be_janitor(waiting_end.get(), paths_.folder());
    if (janitor_ > 0) return;
    rmdir(paths_.folder().c_str());
    throw std::system_error(error, std::generic_category(), "cannot start a process");
}

Folder::~Folder() {
    lifeline_ = Descriptor();
    while (waitpid(janitor_, nullptr, 0) < 0 && errno == EINTR) continue;
}

std::vector<Paths> running_labs() {
    const fs::path home = home_of_labs();
    check_own(home);

    std::vector<Paths> labs;
    std::error_code absent;
    for (const fs::directory_entry& entry : fs::directory_iterator(home, absent)) {
        const Paths lab(entry.path());
        if (hal::connect_local(lab.lab_socket())) labs.push_back(lab);
    }
    std::ranges::sort(labs, {}, &Paths::id);
    return labs;
}

Paths find_lab(const std::optional<std::string>& id) {
    const std::vector<Paths> labs = running_labs();
    if (labs.empty()) {
        throw model::InputError("no lab is running: start one with `relight lab NET`, and leave it up");
    }

    const std::optional<std::string> wanted = id ? id : variable("RELIGHT_LAB");
    std::vector<std::string> ids;
    for (const Paths& lab : labs) {
        if (wanted ? lab.id() == *wanted : labs.size() == 1) return lab;
        ids.push_back(lab.id());
    }
    const std::string problem =
        wanted ? "there is no lab " + model::quote(*wanted) : "several labs are running";
    throw model::InputError(fmt::format("{}: give --lab {}", problem, fmt::join(ids, " or --lab ")));
}

}  // namespace relight::client
