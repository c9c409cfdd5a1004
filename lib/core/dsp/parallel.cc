// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/parallel.h"

#include <condition_variable>
#include <list>
#include <memory>
#include <mutex>
#include <thread>
#include <unistd.h>

namespace gr::farlock::core {
namespace {

//! Beyond this, the memory sets the pace.
constexpr Index most_workers = 4;
//! Waking a thread costs as much as some 100,000 additions.
constexpr double least_values_a_worker = 2e5;

//! Jobs come in quick succession, and a core that has gone idle is slow to wake. So a thread looks
//! again for this long before it sleeps, and lets any other run meanwhile.
constexpr std::chrono::microseconds wakefulness(300);

template <class Condition>
void await(std::condition_variable& news, std::unique_lock<std::mutex>& lock, Condition holds)
{
    const auto until = std::chrono::steady_clock::now() + wakefulness;
    while (!holds() && std::chrono::steady_clock::now() < until) {
        lock.unlock();
        std::this_thread::yield();
        lock.lock();
    }
    news.wait(lock, holds);
}

//! Threads that wait for jobs. Every block of the process shares them.
class Crew
{
public:
    //! It is never destroyed, since its threads never end. A forked child, which has none of them,
    //! gets a crew of its own.
    static Crew& of_this_process()
    {
        static std::atomic<Crew*> latest = nullptr;
        Crew* crew = latest;
        if (crew != nullptr && crew->d_process == getpid()) {
            return *crew;
        }
        auto made = std::make_unique<Crew>();
        return latest.compare_exchange_strong(crew, made.get()) ? *made.release() : *crew;
    }

    //! The caller works too, so the job gets done even if no helper is free.
    void run(const std::function<void()>& work, Index helpers)
    {
        Job job{ work, helpers };
        std::unique_lock lock(d_mutex);
        hire(helpers);
        d_open.push_back(&job);
        d_posted.notify_all();
        work_on(job, lock);
        d_open.remove(&job);
        await(d_left, lock, [&] { return job.working == 0; });
        if (job.error) {
            std::rethrow_exception(job.error);
        }
    }

private:
    struct Job {
        const std::function<void()>& work;
        Index wanted;
        Index working = 0;
        std::exception_ptr error{};
    };

    void hire(Index helpers)
    {
        try {
            for (; d_hired < helpers; ++d_hired) {
                std::thread([this] { help(); }).detach();
            }
        } catch (const std::system_error&) {
            d_hired = most_workers; // the system has no more
        }
    }

    static void work_on(Job& job, std::unique_lock<std::mutex>& lock)
    {
        ++job.working;
        lock.unlock();
        std::exception_ptr error;
        try {
            job.work();
        } catch (...) {
            error = std::current_exception();
        }
        lock.lock();
        job.error = job.error ? job.error : error;
        --job.working;
    }

    [[noreturn]] void help()
    {
        std::unique_lock lock(d_mutex);
        for (;;) {
            await(d_posted, lock, [this] { return !d_open.empty(); });
            Job& job = *d_open.front();
            if (--job.wanted == 0) {
                d_open.pop_front();
            }
            work_on(job, lock);
            d_left.notify_all();
        }
    }

    pid_t d_process = getpid();
    std::mutex d_mutex;
    std::condition_variable d_posted;
    std::condition_variable d_left;
    std::list<Job*> d_open;
    Index d_hired = 0;
};

} // namespace

void share_among_cores(Index count, double values, const std::function<void(Turns&)>& job)
{
    static const Index cores =
        std::clamp<Index>(std::thread::hardware_concurrency(), 1, most_workers);
    const Index workers = std::min({ cores, count, floor_index(values / least_values_a_worker) });
    Turns turns(count);
    if (workers > 1) {
        Crew::of_this_process().run([&] { job(turns); }, workers - 1);
    } else if (count > 0) {
        job(turns);
    }
}

} // namespace gr::farlock::core
