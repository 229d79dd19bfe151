#include "cachemgrd/policy/desk.h"

#include <pthread.h>

#include "cachemgrd/channel/server.h"
#include "core/consult.h"

#define MOST_QUESTIONS 64

/* It lies on the stack of the thread that waits for its verdict. */
struct ca_question {
    ca_question *next;
    const apr_table_t *fields;
    pthread_cond_t answered;
    const char *verdict;
    char detail[96];
};

struct ca_desk {
    const ca_daemon *daemon;
    pthread_mutex_t mutex; /* guards the rest, and each question's verdict */
    ca_question *first, **end;
    bool is_closed;
};

static void handle(void *state, const ca_message *request, ca_message *reply, apr_pool_t *pool)
{
    ca_desk *desk = state;
    ca_question question = {.fields = request->fields, .answered = PTHREAD_COND_INITIALIZER};
    pthread_mutex_lock(&desk->mutex);
    if (desk->is_closed) {
        question.verdict = CA_VERDICT_GO_ON;
    } else {
        *desk->end = &question;
        desk->end = &question.next;
        ca_daemon_wake(desk->daemon);
    }
    while (!question.verdict)
        pthread_cond_wait(&question.answered, &desk->mutex);
    pthread_mutex_unlock(&desk->mutex);
    pthread_cond_destroy(&question.answered);
    reply->fields = apr_table_make(pool, 2);
    apr_table_set(reply->fields, "verdict", question.verdict);
    apr_table_set(reply->fields, "detail", question.detail);
}

ca_desk *ca_desk_open(const ca_daemon *daemon, apr_pool_t *pool)
{
    ca_desk *desk = apr_palloc(pool, sizeof *desk);
    *desk = (ca_desk){.daemon = daemon, .mutex = PTHREAD_MUTEX_INITIALIZER, .end = &desk->first};
    ca_service_offer(daemon, (ca_service){CA_CONSULT_SERVICE, handle, desk, MOST_QUESTIONS});
    return desk;
}

void ca_desk_close(ca_desk *desk)
{
    pthread_mutex_lock(&desk->mutex);
    desk->is_closed = true;
    pthread_mutex_unlock(&desk->mutex);
    for (ca_question *question; (question = ca_desk_take(desk));)
        ca_desk_answer(desk, question, CA_VERDICT_GO_ON, NULL);
    ca_service_withdraw(desk->daemon, CA_CONSULT_SERVICE);
}

ca_question *ca_desk_take(ca_desk *desk)
{
    pthread_mutex_lock(&desk->mutex);
    ca_question *question = desk->first;
    if (question && !(desk->first = question->next))
        desk->end = &desk->first;
    pthread_mutex_unlock(&desk->mutex);
    return question;
}

void ca_desk_answer(ca_desk *desk, ca_question *question, const char *verdict, const char *detail)
{
    pthread_mutex_lock(&desk->mutex);
    apr_cpystrn(question->detail, detail ? detail : "", sizeof question->detail);
    question->verdict = verdict;
    pthread_cond_signal(&question->answered);
    pthread_mutex_unlock(&desk->mutex);
}

const char *ca_question_text(const ca_question *question, const char *field)
{
    const char *text = apr_table_get(question->fields, field);
    return text ? text : "";
}

int64_t ca_question_number(const ca_question *question, const char *field)
{
    return apr_atoi64(ca_question_text(question, field));
}
