// The growth model of Brock and Mirman, with large shocks: a test of solution methods against a closed form.
//
// As in Den Haan and De Wind (2012), the expansion is in the level of capital, where no order of it is exact.

var
    k $k$ (long_name='Capital')
    c $c$ (long_name='Consumption')
    z $z$ (long_name='Log productivity')
;

varexo e $\varepsilon$ (long_name='Productivity shock');

parameters
    alpha $\alpha$ (long_name='Capital share')
    beta  $\beta$  (long_name='Discount factor')
    rho   $\rho$   (long_name='Persistence of productivity')
    sigma $\sigma$ (long_name='Standard deviation of the shock')
;

alpha = 0.36;
beta = 0.99;
rho = 0.95;
sigma = 0.1;

model;
    [name='Euler equation']
    1/c = beta*alpha*exp(z(+1))*k^(alpha - 1)/c(+1);
    [name='Resource constraint']
    c + k = exp(z)*k(-1)^alpha;
    [name='Productivity']
    z = rho*z(-1) + e;
end;

steady_state_model;
    k = (alpha*beta)^(1/(1 - alpha));
    c = k^alpha - k;
    z = 0;
end;

shocks;
    var e; stderr sigma;
end;

@#ifdef DSGEC
closed_form;
    z = rho*z(-1) + e;
    k = alpha*beta*exp(z)*k(-1)^alpha;
    c = (1 - alpha*beta)*exp(z)*k(-1)^alpha;
end;
@#endif

stoch_simul(order=2, pruning, irf=40) k;
