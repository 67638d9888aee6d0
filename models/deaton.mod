// Deaton's model of saving under income risk, with a smooth penalty on debt in place of a borrowing limit.
//
// From Den Haan and De Wind (2012). The penalty is eta1/eta0*exp(-eta0*a) + eta2*a. Log income is normal and
// independent over time; as in their tables, the expansion is in the level of income, around its mean.

var
    a $a$ (long_name='Assets')
    c $c$ (long_name='Consumption')
;

varexo u $u$ (long_name='Income less its mean');

parameters
    r      $r$       (long_name='Interest rate')
    gamma  $\gamma$  (long_name='Risk aversion')
    beta   $\beta$   (long_name='Discount factor')
    eta0   $\eta_0$  (long_name='Curvature of the penalty')
    eta1   $\eta_1$  (long_name='Size of the penalty')
    eta2   $\eta_2$  (long_name='Linear part of the penalty')
    zbar   $\bar z$  (long_name='Mean of log income')
    sigma  $\sigma$  (long_name='Standard deviation of log income')
    income $\bar y$  (long_name='Mean income')
;

r = 0.03;
gamma = 3;
beta = 0.9;
eta0 = 20;
eta1 = 0.04464;
eta2 = 0.00352;
zbar = 0.4;
sigma = 0.1;
income = exp(zbar + sigma^2/2);

model;
    [name='Euler equation']
    c^(-gamma)/(1 + r) - eta1*exp(-eta0*a) + eta2 = beta*c(+1)^(-gamma);
    [name='Budget']
    c + a/(1 + r) = a(-1) + income + u;
end;

initval;
    a = 0.03;
    c = 1.5;
end;

shocks;
    var u; stderr income*sqrt(exp(sigma^2) - 1);
end;

// The lognormal distribution, at every half of a standard deviation up to five.
@#ifdef DSGEC
discrete_shocks;
    var u;
    values
    @#for half in -10:10
        (exp(zbar + sigma*(@{half})/2) - income)
    @#endfor
    ;
    probabilities
    @#for half in -10:10
        (normpdf((@{half})/2)/2)
    @#endfor
    ;
end;
@#endif

stoch_simul(order=2, pruning, irf=20) a;
